# Each target sets up all that it needs in a virtual environment, and touches nothing outside it
# but the cache of compiled kernels.

PYTHON ?= python3
PINS := rfho_planner/installation/pins.py

ifdef ROS_DISTRO
  # ROS 2 is installed and sourced. Use it, with the versions that install.sh would choose.
  VENV := .venv-$(ROS_DISTRO)
  VENV_OPTIONS := --system-site-packages
  EXTRAS := test
  KEEP := --requirement $(VENV)/requirements.txt
else
  # ROS 2 comes as wheels where they exist. Elsewhere the demo and the node's tests say so.
  VENV := .venv
  UNSOURCED := $(lastword $(sort $(wildcard /opt/ros/*/setup.bash)))
  WHEELS = $(shell $(PYTHON) -c "import sys, sysconfig; \
    print(sysconfig.get_platform(), sys.version_info < (3, 14))")
  EXTRAS = $(if $(findstring linux-x86_64 True,$(WHEELS)),$(if $(UNSOURCED),,ros$(COMMA)))test
endif
COMMA := ,

.PHONY: help install demo test bench figures lint clean

help:
	@echo "make demo     drive a simulated robot with the real node, and draw the run"
	@echo "make test     run all tests"
	@echo "make bench    run the paper's experiments"
	@echo "make figures  draw the manual's figures again"
	@echo "make lint     run ruff and mypy"
	@echo "make install  only set up $(VENV)"
	@echo "make clean    remove the environments and what builds left"

$(VENV)/installed: setup.py package.xml $(PINS)
	$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	$(if $(KEEP),$(PYTHON) $(PINS) >$(VENV)/requirements.txt)
	$(VENV)/bin/python -m pip install --editable ".[$(EXTRAS)]" $(KEEP)
	@touch $@

install: $(VENV)/installed
	$(if $(UNSOURCED),@echo "ROS 2 is installed here. To use it: source $(UNSOURCED)")
	@$(VENV)/bin/python -c "import rfho_planner; rfho_planner.warm_up()"

demo bench: install
	$(VENV)/bin/rfho $@

figures: install
	$(VENV)/bin/python -m rfho_planner.tools.plots.manual docs

test: install
	$(VENV)/bin/python -m pytest

$(VENV)/linters: $(VENV)/installed
	$(VENV)/bin/python -m pip install --quiet --editable ".[lint]" $(KEEP)
	@touch $@

lint: $(VENV)/linters
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy rfho_planner

clean:
	rm -rf $(filter-out .venv-rfho,$(wildcard .venv .venv-*)) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

"""Input past a limit is refused before the work that the limit bounds."""

import numpy as np
import pytest
import yaml
from memory import taking_under

from rfho_planner.common.arrays import table
from rfho_planner.common.schema import InputError
from rfho_planner.common.yaml_nodes import value_in


def test_yaml_in_a_parameter_is_measured_before_its_aliases_are_merged(monkeypatch):
    assert (value_in("[&a [1, .5], *a]"), value_in("")) == ([[1, 0.5], [1, 0.5]], None)
    merges = (f"&a{n + 1} {{<<: [*a{n}, *a{n}]}}" for n in range(30))
    monkeypatch.delattr(yaml.constructor.SafeConstructor, "flatten_mapping")
    with pytest.raises(ValueError, match="its aliases expand to"):
        value_in(f"[&a0 {{x: 1}}, {', '.join(merges)}]")


@pytest.mark.parametrize("kind", [list, np.float32])
def test_rows_are_counted_before_they_are_copied(kind):
    rows = kind([(1, 2, 3)] * 200_000)
    with taking_under(1e6), pytest.raises(InputError, match="path: 200000 poses are over the"):
        table("path", rows, (3,), 100_000, "poses")


@pytest.mark.parametrize("value", [None, 3, np.array(3.0), "a long text"])
def test_what_has_no_rows_is_not_said_to_have_too_many(value):
    with pytest.raises(InputError, match="path: expected rows of"):
        table("path", value, (3,), 2, "poses")

"""Input past a limit is refused before the work that the limit bounds."""

import pytest
import yaml

from rfho_planner.common.yaml_nodes import value_in


def test_yaml_in_a_parameter_is_measured_before_its_aliases_are_merged(monkeypatch):
    assert (value_in("[&a [1, .5], *a]"), value_in("")) == ([[1, 0.5], [1, 0.5]], None)
    merges = (f"&a{n + 1} {{<<: [*a{n}, *a{n}]}}" for n in range(30))
    monkeypatch.delattr(yaml.constructor.SafeConstructor, "flatten_mapping")
    with pytest.raises(ValueError, match="its aliases expand to"):
        value_in(f"[&a0 {{x: 1}}, {', '.join(merges)}]")

"""Keeps a lifecycle node alive when it is asked for a transition that its state does not allow."""

from __future__ import annotations

from typing import Any

from lifecycle_msgs.srv import GetAvailableTransitions, GetState
from rclpy.lifecycle import LifecycleNode


def refuse_illegal_transitions(node: LifecycleNode) -> None:
    """rclpy would raise out of the executor, and leave the caller without an answer."""
    services = {each.srv_name.rpartition("/")[2]: each for each in node.services}
    change = services["change_state"].callback

    def ask(name: str, kind: Any) -> Any:
        return services[name].callback(kind.Request(), kind.Response())

    def change_if_legal(request: Any, response: Any) -> Any:
        wanted = request.transition
        for each in ask("get_available_transitions", GetAvailableTransitions).available_transitions:
            legal = each.transition
            if wanted.label == legal.label if wanted.label else wanted.id == legal.id:
                return change(request, response)
        state = ask("get_state", GetState).current_state.label
        node.get_logger().warning(f"Refused the transition {wanted.label or wanted.id}: {state}")
        response.success = False
        return response

    services["change_state"].callback = change_if_legal

"""The planner node's subscriptions and publishers."""

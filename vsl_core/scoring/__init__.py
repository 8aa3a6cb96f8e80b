"""From a plan to a full result."""

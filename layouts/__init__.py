"""What the page looks like: pure functions that return components."""

"""`explain`: the searches for each kind of change, their result and its plots."""

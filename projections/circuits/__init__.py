"""The circuits in imported bills, and what their comings and goings suggest should be recorded."""

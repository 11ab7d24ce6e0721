"""Study files: reading them, and what their keys mean."""

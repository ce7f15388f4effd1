"""Making and checking meshes."""

"""What the suite has to offer: its tutorials, its selectable models, and new cases."""

"""What people read: the verdict as text, and pictures."""

"""The judge: runs a plan and records what each object gets."""

"""All that rests on tours that repeat: the fast engine, and the reasons for a verdict."""

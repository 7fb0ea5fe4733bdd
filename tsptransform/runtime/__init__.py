"""Other processes: how they start and end, pools of them, and the signals that stop work."""

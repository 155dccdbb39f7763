"""The study of imperfect CSI: one slot on a real link, planned on an estimate."""

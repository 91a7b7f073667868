"""One part of the globe: its outline, its scores, its maps and a profile."""

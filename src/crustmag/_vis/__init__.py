"""From provinces and crustal thickness to vertically integrated susceptibility."""

"""From polygons and rock lists to provinces on a grid."""

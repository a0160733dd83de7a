"""The chi density, the maps, the weight ψ, and where to trim it."""

"""The algorithms. Each searches a FlatModel or a Network, most of them in numba kernels."""

"""The codec benchmark: our kernels beside other libraries."""

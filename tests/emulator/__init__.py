"""Runs the CUDA kernels on the CPU, behind a stand-in for the few CuPy calls that we make."""

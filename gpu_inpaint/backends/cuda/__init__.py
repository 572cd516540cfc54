"""The CUDA kernels, launched through CuPy. Importing this package does not import CuPy."""

from .blend import build_poisson_system, paint, select_sources
from .boundary import distance_weights, interpolate_directionally
from .candidates import load_source
from .dense import search_dense
from .listed import search_listed
from .multigrid import coarsen, prolong, relax
from .network import add_enlarged, convolve
from .nnf import fuse, initialise_nnf, normalise_costs, reset_weights
from .planes import download, download_tiles, duplicate, upload, zeros
from .pyramid import add_texture, compute_features, downsample, mark_lines, measure_clearance
from .rotated import search_rotated
from .sweep import sweep
from .vote import steer, vote

NAME = "cuda"
USES_CORES = False
ROUNDS_AHEAD = 4

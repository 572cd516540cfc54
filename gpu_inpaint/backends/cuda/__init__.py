"""The CUDA kernels, launched through CuPy. Importing this package does not import CuPy."""

from .candidates import load_source
from .dense import search_dense
from .field import discount, fuse, start_nodes, weigh
from .listed import search_listed
from .planes import download, download_tiles, duplicate, upload, zeros
from .pyramid import add_texture, halve, make_guide, mark_lines, measure_clearance
from .render import paint, pick_copies, pose_joints
from .rim import span, taper
from .rotated import search_rotated
from .solver import coarsen, prolong, relax
from .sweep import sweep
from .vote import steer, vote

NAME = "cuda"
USES_CORES = False

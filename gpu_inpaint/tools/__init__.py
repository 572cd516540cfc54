"""The work behind `compare`, `demo`, `bench` and `doctor`."""

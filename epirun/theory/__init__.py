"""Exact solvers and closed forms. Nothing here imports a kernel, so it can check them."""

"""The tuned kernels of u_t + f(u)_x + L u_x = 0."""

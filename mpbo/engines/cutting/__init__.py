"""The engine `cutting`: the kernel's cutting-planes solver, and the policies that steer it."""

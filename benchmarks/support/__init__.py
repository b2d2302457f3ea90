"""What the benchmarks share. Each module beside this folder is one benchmark."""

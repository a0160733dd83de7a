"""What is plotted: convergence, spectra, poles, refinement and maps of failure."""

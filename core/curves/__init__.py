"""What is plotted: convergence, spectra, poles and maps of failure."""

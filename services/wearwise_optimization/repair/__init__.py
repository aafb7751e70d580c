"""Board repair on a budget: Karagiannopoulos et al., Energies 15:183, 2022."""

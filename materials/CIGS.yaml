# Written by scripts/write_materials.py.
format: 1
name: CIGS
source: A stand-in for Cu(In,Ga)Se2 with about 30 % gallium. Every value is assumed; none is measured.
permittivity: 13.6
band_gap: 1.15 eV
electron_affinity: 4.5 eV
conduction_states: 2.2e18 cm^-3
valence_states: 1.8e19 cm^-3
electron_mobility: 100 cm^2/V/s
hole_mobility: 25 cm^2/V/s
temperature_laws:                 # all assumed: typical of the crystal, with phonon-limited mobility
  varshni_alpha: 0.2 meV/K
  varshni_beta: 200 K
  states_exponent: 1.5
  electron_mobility_exponent: -1.5
  hole_mobility_exponent: -1.5
optical:
  direct_gap_absorption: 7e4 cm^-1   # the direct-gap law: this times the root of (E - band_gap)/eV
  refractive_index: 2.9

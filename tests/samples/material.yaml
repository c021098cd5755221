format: 1
name: Sample absorber
source: Invented for the tests.
permittivity: 10
band_gap: 1.5 eV
electron_affinity: 4.3 eV
conduction_states: 1e18 cm^-3
valence_states: 1e19 cm^-3
electron_mobility: 100 cm^2/V/s
hole_mobility: 20 cm^2/V/s
temperature_laws: {varshni_alpha: 0.4 meV/K, varshni_beta: 200 K, electron_mobility_exponent: -1.5}
optical: nk.csv

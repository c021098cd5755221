# A stored file of format 1. It must open, unchanged, in every later release.
format: 1
name: Sample cell
model: thin-film
temperature: 25 °C
light: {spectrum: spectrum.csv, suns: 1, loss: 0.1}
layers:
  - name: window
    material: CdS
    thickness: 60 nm
    donors: 1e18 cm^-3
    photoactive: false
  - name: absorber
    material: material.yaml
    thickness: 1.5 µm
    acceptors: 1×10^15 cm⁻³
    electron_lifetime: 2 ns
    hole_lifetime: 20 ns
contacts:
  back: {reflectance: 0.5, electron_velocity: 1e5 cm/s}
series_resistance: 2 Ω·cm²
shunt_resistance: 1000 ohm cm^2

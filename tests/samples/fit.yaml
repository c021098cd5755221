format: 1
device: single-diode
curves:
  - {file: light.csv}
  - {file: dark.csv}
free: [circuit.photocurrent, circuit.saturation_current, circuit.ideality, series_resistance, shunt_resistance]

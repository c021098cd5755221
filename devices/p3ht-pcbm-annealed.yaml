format: 1
name: P3HT:PCBM, 120 nm, annealed
source: S. M. Arnab, M.A.Sc. thesis, Concordia University (2013), Table 5.1
model: bulk-heterojunction
temperature: 300 K
light:
  spectrum: AM1.5G
  loss: 0.16   # assumed: that of the 230 nm cell
layers:
  - name: blend
    material: P3HT:PCBM
    thickness: 120 nm
    electron_lifetime: 4e-5 s
    hole_lifetime: 8e-5 s
    electron_mobility: 1e-3 cm^2/V/s
    hole_mobility: 1e-4 cm^2/V/s
    reactivity: 1e-2 cm/s
contacts:   # assumed: 0.15 eV from each band edge, which gives the thesis's built-in voltage of 0.8 V
  front: {work_function: 4.65 eV}
  back: {work_function: 3.85 eV}
series_resistance: 2 ohm cm^2   # assumed
shunt_resistance: 7.8e5 ohm cm^2
closed_form:   # the empirical diode, in place of a calculated dark current
  saturation_current: 2.7e-8 A/cm^2   # assumed: the PCBM cell of Table 5.2
  ideality: 1.8   # assumed

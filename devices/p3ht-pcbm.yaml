format: 1
name: P3HT:PCBM, 230 nm
source: S. M. Arnab, M.A.Sc. thesis, Concordia University (2013), section 5.5.1
model: bulk-heterojunction
temperature: 300 K
light:
  spectrum: AM1.5G
  loss: 0.16   # calibrated on this cell; the thesis gives none
layers:
  - name: blend
    material: P3HT:PCBM
    thickness: 230 nm
    electron_lifetime: 6e-5 s
    hole_lifetime: 3e-5 s
    # dissociation: complete   # or braun; the default is modified-braun
contacts:   # assumed: 0.15 eV from each band edge, which gives the thesis's built-in voltage of 0.8 V
  front: {work_function: 4.65 eV}
  back: {work_function: 3.85 eV}
series_resistance: 2 ohm cm^2   # assumed
closed_form:   # the empirical diode, in place of a calculated dark current
  saturation_current: 2.7e-8 A/cm^2   # assumed: the PCBM cell of Table 5.2
  ideality: 1.8   # assumed

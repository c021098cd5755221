format: 1
device: device.yaml
set: {light.suns: 0.5}
models: [thin-film, drift-diffusion]
cases: cases.csv

# Written by scripts/write_materials.py.
format: 1
name: PEDOT-PSS
source: >-
  n and k from refractiveindex.info (CC0), other/mixed organic/PEDOT-PSS/Chen: C.-W. Chen, S.-Y. Hsiao, C.-Y. Chen,
  H.-W. Kang, Z.-Y. Huang, H.-W. Lin. Optical properties of organometal halide perovskite thin films and general
  device structure design rules for perovskite single and tandem solar cells. J. Mater. Chem. A 3, 9152-9159 (2015)
  (Data points extracted from Supplementary materials, Figure S2)
optical_only: true
optical:
  # The table gives n alone: k = 0 is assumed.
  wavelength_nm: [301.9, 306.2, 311.3, 318.9, 327.4, 336.7, 346.1, 356.3, 366.5, 377.5, 386.8, 402.1, 414.9, 427.6,
    439.5, 452.2, 464.1, 476, 489.6, 506.6, 526.1, 546.5, 565.2, 585.6, 608.5, 639.9, 658.6, 679, 701.1, 724, 746.1,
    774.1, 803.8, 827.6, 852.2, 878.6, 903.2, 927.8, 949, 970.3, 991.5, 1010.2, 1022.9, 1037.4, 1054.4, 1067.1,
    1079.8, 1096.8]
  n: [1.5806, 1.5773, 1.5746, 1.5711, 1.5675, 1.5636, 1.5602, 1.5563, 1.5533, 1.5499, 1.5475, 1.5433, 1.5403, 1.5373,
    1.5349, 1.5323, 1.53, 1.5276, 1.5253, 1.5223, 1.5191, 1.5161, 1.5129, 1.5101, 1.5067, 1.5022, 1.4994, 1.4964,
    1.4934, 1.4902, 1.4872, 1.4836, 1.4797, 1.4767, 1.4742, 1.4714, 1.469, 1.4671, 1.4665, 1.4659, 1.4661, 1.4663,
    1.4672, 1.468, 1.4695, 1.4713, 1.4728, 1.476]
  k: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]

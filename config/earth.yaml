# Written by `crustmag calibrate`. The numbers under `scales` and `calibration` were fitted to the
# observed field, so quote this model's correlation with the held-out ones under `tests`.
extends: default
remanence:
  path: ocean
scales:
  ocean_crust: 0.504
  ocean_mantle: 0.426
calibration:
  by: type
  multipliers:
    arc: 0.457
    archean: 0.167
    early_proterozoic: 0.21
    late_proterozoic: 0.225
    mid_proterozoic: 0.259
    phanerozoic: 0.43
    plateau: 0.617
    antarctic archean: 0.1
    antarctic early to mid proterozoic: 0.259
    antarctic extended crust: 0.512
    antarctic margin: 0.462
    antarctic orogen: 0.205
    caspian depression: 0.439
    continent-margin transition: 0.238
    continental arc: 0.289
    continental plateau: 0.738
    continental shelf: 0.37
    continental slope: 0.739
    early archean: 0.208
    early to mid proterozoic: 0.319
    extended crust: 0.1
    fast phanerozoic: 0.211
    forearc: 0.407
    inactive ridge: 0.954
    island arc: 0.367
    late archean: 0.194
    late proterozoic: 0.352
    oceanic plateau: 0.281
    orogen with fast middle crust: 0.314
    orogen with slow lower crust: 0.438
    orogen with thin lower crust: 0.443
    platform: 0.1
    rift: 0.469
    slow continental arc: 0.526
    slow late proterozoic: 0.219
    slow orogen: 0.1
    slow thin platform: 0.103
    thinned continental crust: 0.456
  offset: 0.495
tests:
  kind: calibrated
  max_degree: 80
  correlation: 0.534290762
  correlation_held_out: 0.5093
  correlation_regions_held_out: 0.5009
  observed: MF7
  min_degree: 16
  observed_rms: 2.75220998
  resolution: 0.25
  checksum: 563.018157
fit:
  locked:
  - oceanic

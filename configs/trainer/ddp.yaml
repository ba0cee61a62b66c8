defaults:
  - auto
  - _self_

devices: 2
strategy: ddp

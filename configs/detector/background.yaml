defaults:
  - auto
  - _self_

kind: background

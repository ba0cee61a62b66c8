defaults:
  - auto
  - _self_

kind: taught

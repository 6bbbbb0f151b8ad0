# Autoware's own diagnostics graph without scan matching: docs/autoware.md.
files:
  - { path: $(find-pkg-share autoware_launch)/config/system/diagnostics/autoware-main.yaml }

edits:
  - { type: remove, path: /autoware/localization/scan_matching_status }
  # The error monitor passes only RTK-grade fixes. To go by ready_position_sd alone, add:
  # - { type: remove, path: /autoware/localization/accuracy }

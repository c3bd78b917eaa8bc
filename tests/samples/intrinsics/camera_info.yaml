header:
  stamp:
    sec: 12
    nanosec: 0
  frame_id: camera_optical_frame
height: 720
width: 1280
distortion_model: plumb_bob
d:
- -0.125
- 0.05
- 0.001
- -5e-04
- 0.0
k:
- 910.5
- 0.0
- 642.25
- 0.0
- 911.5
- 355.75
- 0.0
- 0.0
- 1.0
roi:
  height: 0
  width: 0
---

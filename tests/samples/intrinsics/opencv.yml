%YAML:1.0
---
image_width: 1280
image_height: 720
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 9.105e+02, 0., 6.4225e+02, 0.,
       9.115e+02, 3.5575e+02, 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -1.25e-01, 5.e-02, 1.e-03, -5.e-04, 0. ]

_target_: fishtrack.tracking.appearance.learnt.ImagenetCosine
crop_side: 64
device: ${device}

_target_: fishtrack.tracking.appearance.learnt.Vgg16
weights: ??? # torchvision's ImageNet file
crop_side: 64
device: ${device}

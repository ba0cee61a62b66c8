_target_: fishtrack.tracking.appearance.learnt.StackNet
weights: null # the network just trained, or else the shipped one
device: ${device}

# Arguments of Lightning's Trainer. Add any other as +trainer.NAME=VALUE.
accelerator: auto
devices: 1
strategy: auto
precision: 32-true
accumulate_grad_batches: 1
check_val_every_n_epoch: 1
gradient_clip_val: 10.0

"""From channels to beamforming weights and gains."""

"""Open networks as linear filters of variability, one frequency at a time.

A station passes on the slow swings of its arrivals and the quick swings of its services. The
network's response then holds all feedback, and all flows that meet again. Only variability in
excess of Poisson's is carried, so Jackson networks and M/G/1 queues are exact.
"""

from ._passes import spectral as spectral

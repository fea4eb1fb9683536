"""Random layouts over a grid of settings, and the paper's figures."""

from codedswitch.studies.sweeps._paper_study import Paper, paper
from codedswitch.studies.sweeps._settings import PaperSettings, SweepSettings
from codedswitch.studies.sweeps._study import Sweep, sweep

__all__ = ["Paper", "PaperSettings", "Sweep", "SweepSettings", "paper", "sweep"]

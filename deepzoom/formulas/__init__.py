"""From a formula's text to its exact step, its perturbed step, their derivatives and bounds."""

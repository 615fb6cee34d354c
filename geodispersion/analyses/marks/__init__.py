"""Whether a measurement on each point, such as a diameter, depends on its neighbours."""

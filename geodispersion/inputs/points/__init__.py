"""Points together with their study area, checked and on one plane."""

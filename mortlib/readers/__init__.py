"""Turn people's files into checked data objects. A reader never knows a model."""

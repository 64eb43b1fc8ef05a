"""How a circuit becomes pools of integrate-and-fire cells, and how well it survives there."""

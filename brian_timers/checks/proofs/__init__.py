"""Does a circuit keep its contract, and could a smaller one?"""

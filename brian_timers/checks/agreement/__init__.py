"""Does another engine fire the same spikes as the reference engine?"""

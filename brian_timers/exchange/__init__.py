"""Other people's forms of times, spikes and circuits."""

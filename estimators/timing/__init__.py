"""When the values were observed: the calendar, clusters, and the maxima of years."""

"""Works out what to fill: from a mask file, boxes, a colour, a channel or the dust finder."""

"""The floor for a slider's speed: one Panel slider and one Bokeh line, and nothing else."""

import numpy as np
import panel as pn
from bokeh.plotting import figure

x = np.linspace(0, 1, 500)
plot = figure(x_range=(0, 1), y_range=(-1.1, 1.1), width=600, height=400, toolbar_location=None)
source = plot.line(x, np.sin(33 * x)).data_source
slider = pn.widgets.IntSlider(start=3, end=257, value=33)
slider.param.watch(lambda event: source.data.update(y=np.sin(event.new * x)), "value")
pn.Column(slider, plot).servable()

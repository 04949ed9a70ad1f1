"""Pictures that a deck needs and no lesson has in a slide's shape. They are drawn at each build."""

from tools.slides.drawings import own_model, workers
from tools.slides.drawings.canvas import Drawing, draw

DRAWINGS: dict[str, Drawing] = {
    "draw-two-uniforms": workers.two_uniforms,
    "draw-lucky-mix": workers.lucky_mix,
    "draw-reweighting": workers.reweighting,
    "draw-neyman-areas": workers.neyman_areas,
    "draw-control-line": workers.control_line,
    "draw-mirrored-strata": workers.mirrored_strata,
    "draw-scoreboard": workers.scoreboard,
    "draw-mirror-backfire": workers.mirror_backfire,
    "draw-wrong-weights": workers.wrong_weights,
    "draw-repeated-rows": own_model.repeated_rows,
    "draw-scores": own_model.scores,
    "draw-draws-that-matter": own_model.draws_that_matter,
    "draw-cross-fitting": own_model.cross_fitting,
    "draw-unseen-disaster": own_model.unseen_disaster,
    "draw-wins-and-losses": own_model.wins_and_losses,
    "draw-gains-overlap": own_model.gains_overlap,
}

__all__ = ["DRAWINGS", "draw"]

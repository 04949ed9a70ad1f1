"""Control variates for a model that we know nothing about.

Each control is a sum, over the draws that a run takes from one stream, of weight × score. The
score has mean zero, and the weight is settled before the draw. So every term has mean zero, and by
Wald's argument so has the sum, even when the number of draws is random. These are the martingale
controls of Henderson and Glynn (2002).
"""

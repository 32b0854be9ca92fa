"""Tables as people save them. Every refusal is a ValueError that names the place and a way out.

formats -> layout -> sheets -> roles -> dataset.py, for a training file
formats -> layout -> sheets -> new, for the samples to classify
"""

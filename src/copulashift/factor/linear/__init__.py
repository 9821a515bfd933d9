"""The linear factor copula of Oh and Patton (2017), fitted by matching rank moments."""

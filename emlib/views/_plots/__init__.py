"""The picture that suits a fit. It shows what the fit says, so components count from 0."""

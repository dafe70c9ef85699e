"""The one estimate of shaking: ground-motion models, corrected by what the stations have felt."""
